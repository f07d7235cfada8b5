"""The grid, stations, roads, travel times and regions of a city, and its folder on disk."""
