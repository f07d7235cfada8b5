"""Single routes, and the dispatch of a mixed fleet, on a city's streets or the links between its cells."""
