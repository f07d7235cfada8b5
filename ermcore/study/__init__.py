"""Whatever needs several layers: building a city, runs, metrics, comparisons and reports."""
