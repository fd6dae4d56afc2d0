# The PDF of the baryon density: lognormal, analytic, gaussian, lognormal_bias, voids,
# homogeneous, {table: FILE} or {class: module.Class}. pdf_mix moves along a list.
pdf: [lognormal, analytic]
# Only this range of 1+delta counts; the PDF is not renormalised. null: no cut.
density_range: [1.0e-2, 1.0e+2]
# The redshifts that count (null: no end), and those left out: by default, reionization.
z_range: [0, null]
z_excluded: [[6, 20]]
# Largest wavenumber in the variance, in h/Mpc. null: all.
k_max: null
# delta_b / delta_m, for lognormal_bias.
bias: 1.5
# Multiplies the variance of every PDF that has one.
variance_scale: 1
# Heat is shared by all baryons (global) or stays where it was made (local).
deposition: global
# true: heating counts the densities that the Lyman-alpha forest sees, not density_range.
lyman_alpha_window: false
# Your own baryon variance: a table of (z, sigma), or one of (z, k [h/Mpc], P [(Mpc/h)^3]).
sigma_file: null
spectrum_file: null
# planck2018, a mapping of CLASS parameters, or provider for Cobaya's classy component.
cosmology: planck2018
# Otherwise Cobaya would turn an error into -inf, which reads as an exclusion.
stop_at_error: true
speed: 30000

params:
  # The dark photon's mass in eV, and its kinetic mixing. You must give both.
  dp_mass:
    latex: m_{A'}\,[\mathrm{eV}]
  epsilon:
    latex: \epsilon
    min: 0
  # From the lower (0) to the upper (1) edge of the simulated baryon power spectra.
  envelope:
    prior: {min: 0, max: 1}
    proposal: 0.3
    latex: \mathrm{envelope}
  # From the first PDF (0) to the last, mixing neighbours linearly.
  pdf_mix:
    prior: {min: 0, max: 1}
    proposal: 0.3
    latex: \mathrm{PDF\ mix}
  # The share of the dark matter that is dark photons. It scales the heating.
  dm_fraction:
    value: 1
    latex: f_\mathrm{DM}
