"""Scenarios, the dynamics of a fleet, the event loop and its log."""
