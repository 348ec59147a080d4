"""The network, for feeds and receivers alike: one HTTP exchange, certificates and proxies."""
