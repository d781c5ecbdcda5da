"""Files in and out: scenarios, books, market data, stored runs and exports."""
