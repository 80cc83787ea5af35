citation: Every method that suits a data set, under its strictest protocol. See docs/honest.md.
ours: true
experiment: robust

# A column names its data set. `paper=null` gives it the same kind of data under every method.
data:
  original: &real
    overrides: [paper=null, tracking.experiment=benchmark]
  open: *real
  synthetic:
    overrides: [paper=null, tracking.experiment=benchmark, dataset=synthetic]
    quick: {dataset.duration_s: 30}

quick: {model.max_epochs: 3, model.members: 1, model.n_estimators: 20, protocol.folds: 2}

abbreviations:
  CWT: continuous wavelet transform
  FODI: fractional-order derivative image
  STFT: short-time Fourier transform
  PCA: principal component analysis
  ICA: independent component analysis
  PLDM: piecewise linear dynamical model
  ACA: aligned cluster analysis
  SVM: support vector machine
  CNN: convolutional neural network
  TUCKER2: a tensor decomposition that learns one direction and a few waveforms for each class
  MiniRocket: random convolution kernels with a linear classifier
  F1: the harmonic mean of precision and recall

tables:
  identification:
    title: who is walking
    caption: the share of test segments whose walker is named correctly
    row_label: Method
    column_label: Data set and test
    plot: matrix
    where_possible: true
    overrides: [task=classification, task.target=subject]
    metric: other_session/accuracy
    data:
      original: &once
        overrides: [paper=null, tracking.experiment=benchmark, protocol.repeats=1]
      open: *once
      synthetic:
        overrides: [paper=null, tracking.experiment=benchmark, protocol.repeats=1, dataset=synthetic]
        quick: {dataset.duration_s: 30}
    rows: &classifiers
      robust: {label: "Ours: robust"}
      neighbours: {label: "Ours: neighbours alone", overrides: [model=whitened_neighbours]}
      minirocket: {label: "Ours: MiniRocket", overrides: [model=minirocket]}
      cwt: {label: "Nelson: CWT", overrides: [experiment=nelson2020, features=cwt]}
      fodi: {label: "Nelson: FODI", overrides: [experiment=nelson2020, features=fodi]}
      time_autocorr:
        label: "Nelson: time autocorrelation"
        overrides: [experiment=nelson2020, features=time_autocorr]
      freq_autocorr:
        label: "Nelson: frequency autocorrelation"
        overrides: [experiment=nelson2020, features=freq_autocorr]
      stft: {label: "Nelson: STFT", overrides: [experiment=nelson2020, features=stft]}
      magnitude: {label: "Nelson: magnitude", overrides: [experiment=nelson2020]}
      pca: {label: "Nelson: PCA", overrides: [experiment=nelson2020, features=pca]}
      ica: {label: "Nelson: ICA", overrides: [experiment=nelson2020, features=ica]}
      baseline: {label: "Nelson: raw axes", overrides: [experiment=nelson2020, features=baseline]}
      statistical:
        label: "Nelson: statistics"
        overrides: [experiment=nelson2020, features=statistical]
      random_forest:
        label: "Adel: random forest"
        overrides: [experiment=adel2020, model=random_forest]
      svm: {label: "Adel: SVM", overrides: [experiment=adel2020]}
      cnn: {label: "Adel: CNN", overrides: [experiment=adel2020, model=cnn]}
      tucker2: {label: "Bichave: TUCKER2", overrides: [experiment=bichave2018]}
      modes: {label: "Akiduki: modes and SVM", overrides: [experiment=akiduki2018]}
    columns:
      mcgill:
        label: mcgill, another day
        only: &on_real [original, open]
        overrides: [dataset=mcgill, protocol=cross_session, protocol.within=null]
      felius:
        label: felius, another day
        only: *on_real
        overrides: [dataset=felius, protocol=cross_session, protocol.within=null]
      santos:
        label: santos, another day
        only: *on_real
        overrides: [dataset=santos, sensors=nexus, protocol=cross_session, protocol.within=null]
      motionsense:
        label: motionsense, another trial
        only: *on_real
        overrides:
          - dataset=motionsense
          - dataset.activities=[walk,jog]
          - protocol=cross_session
          - protocol.within=null
          - protocol.train_sessions=[7,8,9]
      dsads:
        label: dsads, treadmill
        only: *on_real
        overrides:
          - dataset=dsads
          - dataset.activities=[a09,a10]
          - sensors=RL
          - protocol=cross_session
          - protocol.within=null
      ipol:
        label: ipol, another trial
        only: *on_real
        overrides:
          - dataset=ipol
          - sensors=lf
          - protocol=cross_session
          - protocol.within=null
          - protocol.train_sessions=[1,2,3]
      toyohashi:
        label: toyohashi, another trial
        only: *on_real
        overrides: [dataset=toyohashi, protocol=cross_session, protocol.within=null]
      ejust_ginr:
        label: ejust_ginr, end of the walk
        only: *on_real
        metric: test/accuracy
        overrides: [dataset=ejust_ginr, sensors=LC, protocol=time_blocks]
      simulator:
        label: simulator, another day
        only: [synthetic]
        overrides: [dataset.orientation=random, protocol=cross_session, protocol.within=null]
    remark: &own_segments >-
      Each method has its own preprocessing and segments, 5 s for Adel, one cycle for Bichave and
      Akiduki and 2 s for the rest, and none is tuned for the data set.

  activity:
    title: what a new person is doing
    caption: >-
      the share of segments whose activity is named correctly, from people who were not trained on
    row_label: Method
    column_label: Data set
    plot: matrix
    where_possible: true
    overrides: [task=classification, task.target=activity, protocol=leave_one_subject_out]
    data:
      original: &folds
        overrides: [paper=null, tracking.experiment=benchmark, protocol.folds=4]
      open: *folds
      synthetic:
        overrides: [paper=null, tracking.experiment=benchmark, protocol.folds=4, dataset=synthetic]
        quick: {dataset.duration_s: 30}
    rows: *classifiers
    columns:
      dsads:
        label: "dsads: walk, incline, run"
        only: *on_real
        overrides: [dataset=dsads, "dataset.activities=[a09,a11,a12]", sensors=RL]
      rit_gait: {label: "rit_gait: walk, jog, run", only: *on_real, overrides: [dataset=rit_gait]}
      simulator: {only: [synthetic], overrides: [dataset.like=rit_gait]}
    remark: *own_segments

  events:
    title: heel strike and toe-off
    caption: F1 of the events that are found, which must match an annotated one within 100 ms
    row_label: Method
    column_label: Data set
    value_label: F1 within 100 ms
    plot: matrix
    where_possible: true
    overrides: [experiment=gong2014_events]
    metric: test/event_f1
    rows:
      swing_anchored: {label: "Ours: swing-anchored"}
      pldm: {label: "Gong: PLDM", overrides: [model=clustered_stimuli]}
      threshold: {label: Fixed threshold, overrides: [model=threshold_peaks]}
    columns:
      ipol:
        label: ipol, subjects 7-13
        only: *on_real
        overrides: [dataset=ipol, "dataset.subjects=[7,8,9,10,11,12,13]"]
      gaitmap_example: {only: *on_real, overrides: [dataset=gaitmap_example]}
      simulator: {only: [synthetic], overrides: ["dataset.locations=[left_ankle]"]}
    remark: >-
      Every method has its default settings. The fixed threshold needs the swing axis, and
      its default is wrong for ipol; gong2014/fig10 sets it.

  actions:
    title: actions, found without labels
    caption: >-
      the share of 0.1 s frames that get the right action, after the best matching of clusters to
      actions
    row_label: Method
    column_label: Data set
    value_label: Frame accuracy
    plot: matrix
    where_possible: true
    rows:
      pldm: {label: "Gong: PLDM", overrides: [experiment=gong2014]}
      aca: {label: ACA, overrides: [experiment=gong2014_aca]}
    columns:
      dsads:
        label: dsads spliced, subjects 5-8
        only: *on_real
        overrides:
          - dataset=dsads
          - dataset.subjects=[5,6,7,8]
          - dataset.activities=[a09,a12,a13,a18]
          - dataset.splice_s=30
          - sensors=RA+LA+RL+LL
      uva_bsn: {only: *on_real, overrides: [dataset=uva_bsn, "dataset.activities=[actions]"]}
      simulator: {only: [synthetic], overrides: [dataset.like=uva_bsn]}
    remark: ACA is given the number of actions; PLDM estimates it.
