"""Read logs as loggers and spreadsheets save them. `reader.py` shows the steps."""
