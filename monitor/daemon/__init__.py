"""The daemon: poll, store, detect, announce."""
