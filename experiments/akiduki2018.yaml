citation: >-
  Akiduki, Kawamura, Zhang and Takahashi, Extraction and Classification of Human Gait Features from
  Acceleration Data, 2018.

data:
  original:
    overrides: [dataset=toyohashi]
  open:
    overrides: [dataset=ipol]
    remark: Both feet and the lower back; straight walking only.
  synthetic:
    overrides: [dataset=synthetic, dataset.like=toyohashi]
    quick: {dataset.n_subjects: 5}

quick: {}

abbreviations:
  J: the scatter between subjects divided by that within a subject, each a median over subjects
  gait frame: one stride, resampled to one length
  mode: a waveform that a singular value decomposition finds in all gait frames

tables:
  table2:
    title: degree of separation of each sensor layout
    caption: the degree of separation J of all subjects' gait frames, on modes 2 and 3
    row_label: Sensors
    column_label: Score
    value_label: Degree of separation J
    layouts: [subsets]
    columns: &separation
      separation: {label: J, metric: all/separation}
    published: &published
      S1: {separation: 3.979}
      S2: {separation: 2.460}
      S3: {separation: 4.223}
      S4: {separation: 3.788}
      S1+S2: {separation: 2.491}
      S1+S3: {separation: 4.024}
      S1+S4: {separation: 2.419}
      S2+S3: {separation: 2.262}
      S2+S4: {separation: 0.801}
      S3+S4: {separation: 2.521}
      S1+S2+S3: {separation: 2.278}
      S1+S2+S4: {separation: 1.837}
      S1+S3+S4: {separation: 3.330}
      S2+S3+S4: {separation: 2.276}
      S1+S2+S3+S4: {separation: 2.222}

  fig3:
    title: a walk and its gait frames
    caption: the number of gait frames found for each subject, and their mean duration
    row_label: Subject
    plot: example
    overrides: [task=description]
    listing: {table: classes, by: class}
    columns:
      frames: {label: Gait frames, metric: count}
      duration_s: {label: Mean duration (s), metric: duration_s}

  fig4:
    title: singular values and right singular vectors
    caption: the singular value of each of the first modes, from all subjects' gait frames
    row_label: Mode
    plot: modes
    listing: {table: modes, by: mode}
    columns:
      singular_value: {label: Singular value, metric: singular_value}
    published:
      1: {singular_value: 578.7}
    remark: Singular values grow with the number of frames and sensors; the paper has 281 and four.

  fig5:
    title: gait frames on the first three modes
    caption: the mean weight of each subject's gait frames on the first three modes
    row_label: Subject
    plot: mode_pairs
    listing: {table: classes, by: class}
    columns:
      mode1: {label: Mean on mode 1, metric: d1}
      mode2: {label: Mean on mode 2, metric: d2}
      mode3: {label: Mean on mode 3, metric: d3}

  fig6:
    title: scatter within and between subjects, for each sensor
    caption: >-
      how far a subject's gait frames lie from their own mean (within), and that mean from
      everyone's (between), on modes 2 and 3
    row_label: Sensor/subject
    plot: class_variances
    layouts: [singles]
    listing: {table: classes, by: class}
    columns:
      within: {label: Within, metric: within, better: lower}
      between: {label: Between, metric: between, better: higher}

  fig7:
    title: gait frames on modes 2 and 3, for each sensor layout
    caption: the degree of separation J of all subjects' gait frames, on modes 2 and 3
    row_label: Sensors
    plot: layout_scatter
    layouts: [subsets]
    columns: *separation
    published: *published
