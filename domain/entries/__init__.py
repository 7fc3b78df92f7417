"""The rules for posting rows to an account, so that none counts twice."""
