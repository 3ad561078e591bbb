"""How a pump or fan has changed over weeks, and which fault or harmless cause explains that."""
