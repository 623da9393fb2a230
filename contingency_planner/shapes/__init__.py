"""Plans, traffic and maps as plain shapes. RViz markers, pictures and the page all draw these."""
