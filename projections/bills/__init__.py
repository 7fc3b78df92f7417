"""Calculate tariff rates and a typical customer's bill."""
