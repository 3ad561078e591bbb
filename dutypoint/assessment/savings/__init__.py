"""What a remedy would save in a year, in energy, money and CO2."""
