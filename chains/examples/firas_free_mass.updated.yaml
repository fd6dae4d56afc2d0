theory:
  dplike.DarkPhoton:
    pdf:
    - lognormal
    - analytic
    density_range:
    - 0.01
    - 100.0
    z_range:
    - 0
    - null
    z_excluded:
    - - 6
      - 20
    k_max: null
    bias: 1.5
    variance_scale: 1
    deposition: global
    lyman_alpha_window: false
    sigma_file: null
    spectrum_file: null
    cosmology: planck2018
    stop_at_error: true
    speed: 30000
    params:
      dp_mass:
        latex: m_{A'}\,[\mathrm{eV}]
      epsilon:
        latex: \epsilon
        min: 0
      envelope:
        prior:
          min: 0
          max: 1
        proposal: 0.3
        latex: \mathrm{envelope}
      pdf_mix:
        prior:
          min: 0
          max: 1
        proposal: 0.3
        latex: \mathrm{PDF\ mix}
      dm_fraction:
        value: 1
        latex: f_\mathrm{DM}
    version: 0.1.0
    input_params:
    - dp_mass
    - epsilon
    - envelope
    - pdf_mix
    - dm_fraction
    output_params: []
likelihood:
  dplike.FIRAS:
    galaxy: true
    data_file: null
    stop_at_error: true
    speed: 100000
    type: []
    version: 0.1.0
    input_params: []
    output_params: []
params:
  log_mass:
    prior:
      min: -14
      max: -10
    proposal: 1
    drop: true
    latex: \log_{10}(m_{A'}/\mathrm{eV})
  dp_mass:
    latex: m_{A'}\,[\mathrm{eV}]
    derived: true
    value: 'lambda log_mass: 10**log_mass'
  log_epsilon:
    prior:
      min: -9
      max: -5
    ref:
      min: -9
      max: -7
    proposal: 0.6
    drop: true
    latex: \log_{10}\epsilon
  epsilon:
    latex: \epsilon
    min: 0
    derived: true
    value: 'lambda log_epsilon: 10**log_epsilon'
  envelope:
    prior:
      min: 0
      max: 1
    proposal: 0.3
    latex: \mathrm{envelope}
  pdf_mix:
    prior:
      min: 0
      max: 1
    proposal: 0.3
    latex: \mathrm{PDF\ mix}
  dm_fraction:
    value: 1
    latex: f_\mathrm{DM}
sampler:
  mcmc:
    sampler_type: mcmc
    supports_periodic_params: true
    burn_in: 0
    max_tries: 40d
    covmat: null
    covmat_params: null
    proposal_scale: 2.4
    output_every: 60s
    learn_every: 2000d
    temperature: 1
    learn_proposal: true
    learn_proposal_Rminus1_max: 2.0
    learn_proposal_Rminus1_max_early: 30.0
    learn_proposal_Rminus1_min: 0.0
    max_samples: .inf
    Rminus1_stop: 0.002
    Rminus1_cl_stop: 0.2
    Rminus1_cl_level: 0.95
    Rminus1_single_split: 4
    measure_speeds: true
    oversample_power: 0.4
    oversample_thin: true
    drag: false
    blocking:
    - - 1
      - - log_mass
        - log_epsilon
        - envelope
        - pdf_mix
    callback_function: null
    callback_every: null
    seed: 1
    check_every: null
    oversample: null
    drag_limits: null
    fallback_covmat_scale: 4
    version: 3.6.2
output: firas_free_mass
version: 3.6.2
