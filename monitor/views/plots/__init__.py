"""Pictures of series, regimes and forecasts. Importing a module here loads matplotlib."""
