"""Work with positions on the globe: projections, grids, regions, the coast, maps, and the sun and moon."""
