"""Devices, edge servers, the cloud and the controller, free of any runtime."""
