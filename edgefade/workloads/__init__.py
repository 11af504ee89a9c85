"""The world that is emulated: topology, catalog, demand and the files they come from."""
