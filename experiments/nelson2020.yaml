citation: >-
  Jon Nelson, Robust Gait Recognition Techniques for Wearable Devices.
  Honors thesis, Brown University, 2020.

data:
  original:
    overrides: [dataset=mcgill]
  open:
    overrides: [dataset=motionsense, "dataset.activities=[walk]"]
    remark: Trials stand in for days, so "day 2" is the same day with the phone put back.
  synthetic:
    overrides: [dataset=synthetic, dataset.like=mcgill]
    quick: {dataset.n_subjects: 6, dataset.duration_s: 30, model.batch_size: 16}

# Upper limits under --quick.
quick: {protocol.repeats: 1, model.max_epochs: 3}

abbreviations:
  CWT: continuous wavelet transform
  FODI: fractional-order derivative image
  STFT: short-time Fourier transform
  PCA: principal component analysis
  ICA: independent component analysis
  HOS: higher-order statistics
  TDEBOOST: boosting on time-delay embeddings

tables:
  table1:
    title: the effect of each preprocessing step
    caption: the share of 2 s test windows whose walker is named correctly, after training on day 1
    row_label: Preprocessing
    column_label: Tested on
    overrides: [features=magnitude]
    rows:
      nothing:
        label: Nothing
        overrides: [preprocess.resample=null, preprocess.walking=null, preprocess.lowpass=null]
      resampling:
        label: + Resampling
        overrides: [preprocess.walking=null, preprocess.lowpass=null]
      walking_detection:
        label: + Walking detection
        overrides: [preprocess.lowpass=null]
      filtering:
        label: + Filtering
    columns: &days
      day1: {label: Day 1, metric: same_session/accuracy}
      day2: {label: Day 2, metric: other_session/accuracy}
    published:
      nothing: {day1: 0.8938, day2: 0.4248}
      resampling: {day1: 0.8483, day2: 0.4611}
      walking_detection: {day1: 0.9801, day2: 0.5528}
      filtering: {day1: 0.9385, day2: 0.5969}
    remark: &leak The thesis splits overlapping day-1 windows at random, which inflates day 1.

  table2:
    title: accuracy of each feature method
    caption: the share of 2 s test windows whose walker is named correctly, after training on day 1
    row_label: Method
    column_label: Tested on
    rows: &methods
      cwt: {label: CWT, overrides: [features=cwt]}
      fodi: {label: FODI, overrides: [features=fodi]}
      time_autocorr: {label: Time-domain autocorrelation, overrides: [features=time_autocorr]}
      freq_autocorr: {label: Frequency-domain autocorrelation, overrides: [features=freq_autocorr]}
      hos: {label: After HOS, overrides: [features=hos]}
      stft: {label: STFT, overrides: [features=stft]}
      magnitude: {label: Magnitude, overrides: [features=magnitude]}
      pca: {label: PCA, overrides: [features=pca]}
      ica: {label: ICA, overrides: [features=ica]}
      tdeboost: {label: After TDEBOOST, overrides: [features=tdeboost]}
      baseline: {label: Baseline, overrides: [features=baseline]}
      statistical: {label: Statistical features, overrides: [features=statistical]}
    columns: *days
    published:
      cwt: {day1: 0.9651, day2: 0.6702}
      fodi: {day1: 0.9603, day2: 0.6657}
      time_autocorr: {day1: 0.9801, day2: 0.6528}
      freq_autocorr: {day1: 0.9815, day2: 0.6522}
      hos: {day2: 0.6450}
      stft: {day1: 0.9562, day2: 0.5977}
      magnitude: {day1: 0.9385, day2: 0.5969}
      pca: {day1: 0.9542, day2: 0.4818}
      ica: {day1: 0.9142, day2: 0.4789}
      tdeboost: {day2: 0.4240}
      baseline: {day1: 0.9952, day2: 0.2755}
      statistical: {day1: 0.9956, day2: 0.2475}
    remark: >-
      The thesis splits overlapping day-1 windows at random, which inflates day 1. It quotes the
      figures of HOS and TDEBOOST from their papers; our two rows follow those papers in outline.

  fig13:
    title: accuracy for each subject, from the magnitude signal
    caption: >-
      the share of each subject's 2 s test windows that are named correctly, after training on day 1
    row_label: Subject
    column_label: Tested on
    overrides: [features=magnitude]
    listing: {table: per_subject, by: subject}
    metric: accuracy
    columns:
      day1: {label: Day 1, where: {test_set: same_session}}
      day2: {label: Day 2, where: {test_set: other_session}}
    remark: *leak

  orders:
    title: FODI by its highest fractional order
    caption: the share of 2 s test windows whose walker is named correctly, after training on day 1
    row_label: Highest order
    column_label: Tested on
    plot: lines
    overrides: [features=fodi]
    rows:
      0.5: {overrides: [features.max_order=0.5]}
      1.0: {overrides: [features.max_order=1.0]}
      2.0: {overrides: [features.max_order=2.0]}
      3.0: {overrides: [features.max_order=3.0]}
    columns: *days
    remark: Not in the thesis. An order chosen from this table is chosen on test data.

  methods:
    title: each feature method on one window
    caption: how many numbers each method makes of one 2 s window
    row_label: Method
    plot: features
    overrides: [task=description]
    rows: *methods
    columns:
      values: {label: Values a window, metric: all/feature_values}
    remark: In the manner of the thesis's Figs. 4-10. TDEBOOST's model reads the magnitude.

  honest:
    title: the thesis's protocol beside stricter ones
    caption: >-
      the share of 2 s test windows whose walker is named correctly, and the shares of test segments
      that have something in common with a training segment
    row_label: Protocol
    column_label: Features
    extra: true
    plot: protocols
    rows:
      paper: {label: "The thesis's: day 1, at random", test_set: same_session}
      time_blocks:
        label: Day 1, in blocks of time
        overrides: [protocol.within=time_blocks]
        test_set: same_session
      strictest:
        label: "Strictest: another day"
        overrides: [protocol.within=time_blocks]
        test_set: other_session
    columns:
      magnitude: {label: Magnitude}
      baseline: {label: Raw axes, overrides: [features=baseline]}
      statistical: {label: Statistics, overrides: [features=statistical]}
      leak_overlap: {label: Overlaps, metric: test/leak_overlap, better: lower}
      leak_recording: {label: Same recording, metric: test/leak_recording, better: lower}
      leak_session: {label: Same session, metric: test/leak_session, better: lower}
    published:
      paper: {magnitude: 0.9385, baseline: 0.9952, statistical: 0.9956}
      strictest: {magnitude: 0.5969, baseline: 0.2755, statistical: 0.2475}
