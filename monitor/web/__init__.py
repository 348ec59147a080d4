"""The read-only HTTP side of the daemon: metrics, health, the API and the page."""
