"""From the cells that give a time to an instant."""
