"""Edge servers, the links between them, and devices."""
