"""Adapters for backtesters. Import `trp.integrations.skfolio` or `trp.integrations.bt`."""
