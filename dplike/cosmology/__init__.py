"""The expansion, ionization and power spectra, from CLASS."""
