"""The YAML configuration: reading it strictly, and its settings."""
