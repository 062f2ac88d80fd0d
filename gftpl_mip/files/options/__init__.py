"""What an option holds or names: prices, actions, environments, models and known values."""
