citation: >-
  Bichave, Brewer, Gusinov, Markopoulos and Puchades, Gait Recognition Based on Tensor Analysis of
  Acceleration Data from Wearable Sensors, 2018.

data:
  original:
    overrides: [dataset=rit_gait]
  open:
    overrides:
      - dataset=dsads
      - dataset.activities=[a09,a11,a12]
      - sensors=RL
      # This sensor's z points sideways and has no deep minimum; y is the forward axis.
      - preprocess.segment.axis=y
      # The paper smooths over 25 ms, which at 25 Hz is less than a sample.
      - preprocess.smooth.width_samples=1
    remark: Outdoor walk, inclined treadmill walk and treadmill run; right leg, cut on its y axis.
  synthetic:
    overrides: [dataset=synthetic, dataset.like=rit_gait]

quick: {protocol.repeats: 20}

abbreviations:
  TUCKER2: a tensor decomposition that learns one direction and a few waveforms for each class
  d_time: the number of waveforms that are kept for each gait
  X alone: the same from the accelerometer's x axis only, and likewise Y and Z
  σ²: the variance of the white noise that is added to every cycle

tables:
  fig2:
    title: from raw acceleration to signatures
    caption: the number of cycles found for each gait, and their mean duration
    row_label: Gait
    plot: signatures
    overrides: [task=description]
    listing: {table: classes, by: class}
    columns:
      cycles: {label: Cycles found, metric: count}
      duration_s: {label: Mean duration (s), metric: duration_s}

  fig4:
    title: accuracy against the rank in time
    caption: the share of test cycles whose gait is named correctly, over random draws of cycles
    row_label: d_time
    column_label: Method
    plot: lines
    rows:
      2: {overrides: [model.d_time=2]}
      3: {overrides: [model.d_time=3]}
      4: {overrides: [model.d_time=4]}
      5: {overrides: [model.d_time=5]}
      6: {overrides: [model.d_time=6]}
    columns: &methods
      tucker2: {label: TUCKER2}
      x: {label: X alone, overrides: [model.axis=x]}
      y: {label: Y alone, overrides: [model.axis=y]}
      z: {label: Z alone, overrides: [model.axis=z]}
    published:
      4: {tucker2: 0.98}
    remark: The paper's text gives only a bound, "above 98%" from d_time = 4.

  fig5:
    title: accuracy under noise
    caption: >-
      the share of test cycles whose gait is named correctly, over random draws of cycles and noise
    row_label: σ² (dB re 1 g²)
    column_label: Method
    plot: lines
    rows:
      -12: {overrides: [noise.variance_db=-12]}
      -10: {overrides: [noise.variance_db=-10]}
      -8: {overrides: [noise.variance_db=-8]}
      -6: {overrides: [noise.variance_db=-6]}
      -4: {overrides: [noise.variance_db=-4]}
      -2: {overrides: [noise.variance_db=-2]}
      0: {overrides: [noise.variance_db=0]}
      2: {overrides: [noise.variance_db=2]}
    columns: *methods
    remark: The paper's text says "close to 98%" for TUCKER2 and for X alone, and gives no values.

  honest:
    title: the paper's protocol beside stricter ones
    caption: >-
      the share of test cycles whose gait is named correctly, and the shares of test segments that
      have something in common with a training segment
    row_label: Protocol
    column_label: Method
    extra: true
    plot: protocols
    rows:
      paper: {label: "The paper's: random draws"}
      time_blocks: {label: Blocks of time, overrides: [protocol=time_blocks]}
      strictest: {label: "Strictest: another person", overrides: [protocol=leave_one_subject_out]}
    columns:
      <<: *methods
      leak_overlap: {label: Overlaps, metric: test/leak_overlap, better: lower}
      leak_recording: {label: Same recording, metric: test/leak_recording, better: lower}
      leak_subject: {label: Same person, metric: test/leak_subject, better: lower}
    published:
      paper: {tucker2: 0.98}
    remark: >-
      The paper's draws train on 90 cycles a gait, and the other protocols on all that they do not
      test.
