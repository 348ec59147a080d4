"""The outside world as observations: files, data services and their calendars."""
