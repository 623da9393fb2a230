"""From measurements of other road users to forecasts of what they may do."""
