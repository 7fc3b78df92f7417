"""The account aggregate, and the rules for which of its entries count."""
