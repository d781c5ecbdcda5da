"""Random interest rates: the Hull-White model, its option prices and its calibration."""
