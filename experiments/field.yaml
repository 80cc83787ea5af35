citation: The field's benchmarks of gait recognition, as the field runs them. See docs/benchmarks.md.
ours: true
experiment: robust

# A column names its data set. Those that are absent are left out.
data:
  original: &real
    overrides: [paper=null, tracking.experiment=field]
  open: *real
  synthetic:
    overrides: [paper=null, tracking.experiment=field, dataset=synthetic]
    quick: {dataset.duration_s: 30}

quick: {model.max_epochs: 2, model.members: 1, model.n_estimators: 20}

abbreviations:
  EER: equal error rate, at which false accepts and false rejects are equally frequent
  DTW: dynamic time warping
  CNN-LSTM: a convolutional network followed by long short-term memory
  ResNet: residual network
  FCN-BiLSTM: a fully convolutional network with bidirectional long short-term memory
  MiniRocket: random convolution kernels with a linear classifier
  T-norm: a score is standardised by the probe's scores against other people
  S-norm: the mean of that and of the same for the enrolled person

tables:
  accuracy:
    title: who is walking, from one window
    caption: the share of test windows whose best match is the right person
    row_label: Method
    column_label: Data set and test
    value_label: Accuracy (rank 1)
    plot: matrix
    where_possible: true
    overrides: [task=classification]
    rows:
      <<: &methods
        robust: {label: "Ours: robust"}
        neighbours: {label: "Ours: neighbours alone", overrides: [model=whitened_neighbours]}
        minirocket: {label: "Ours: MiniRocket", overrides: [model=minirocket]}
        dtw: {label: DTW, overrides: [model=dtw, augment=none]}
        cnn_lstm: {label: CNN-LSTM, overrides: [model=cnn_lstm]}
        resnet1d: {label: ResNet, overrides: [model=resnet1d]}
        inception_time: {label: InceptionTime, overrides: [model=inception_time]}
        transformer: {label: Transformer, overrides: [model=transformer]}
        statistical:
          label: Statistics and a forest
          overrides: [features=statistical, model=random_forest, augment=none]
        hoang: {label: "Hoang 2015, from four cycles", quoted: true}
        zhang: {label: "Zhang 2015, from whole walks", quoted: true}
        delgado: {label: "Delgado-Escaño 2019, one walk enrols", quoted: true}
      fcn_bilstm: {label: "FCN-BiLSTM, as filed", quoted: true}
    columns:
      <<: &official
        hoang:
          label: hoang, odd walks
          only: &on_real [original, open]
          overrides: [dataset=hoang, protocol=official]
        zju:
          label: zju, five sensors
          only: *on_real
          overrides: [dataset=zju, protocol=official]
        zju_pelvis:
          label: zju, pelvis
          only: *on_real
          overrides: [dataset=zju, sensors=right_pelvis, protocol=official]
        ou_isir:
          label: ou_isir, second walk
          only: *on_real
          overrides: [dataset=ou_isir, protocol=official]
        whugait1:
          label: "whugait #1"
          only: *on_real
          overrides: [dataset=whugait, dataset.number=1, protocol=official]
        whugait2:
          label: "whugait #2"
          only: *on_real
          overrides: [dataset=whugait, dataset.number=2, protocol=official]
        whugait3:
          label: "whugait #3"
          only: *on_real
          overrides: [dataset=whugait, dataset.number=3, protocol=official]
      bbmas:
        label: bbmas, second walk
        only: *on_real
        test_set: probe
        overrides: [dataset=bbmas, protocol=gallery_probe]
      simulator:
        label: simulator, another day
        only: [synthetic]
        test_set: probe
        overrides: [dataset.orientation=random, protocol=gallery_probe]
    published:
      hoang: {hoang: 0.9914}
      zhang: {zju: 0.958, zju_pelvis: 0.734}
      delgado: {ou_isir: 0.948}
      fcn_bilstm: {whugait1: 0.9430, whugait2: 0.9765, whugait3: 0.9555}
    remark: &windows >-
      Our figures are from one window of 2 s, or one of whugait's own. Only zju's probes are from
      another day. Delgado-Escaño's figures are from their abstract. No method but the first two was
      tuned, and those on none of the official test sets.

  eer:
    title: equal error rate, from one window
    caption: the EER of comparing each test window with every enrolled person
    row_label: Method
    column_label: Data set and test
    value_label: EER
    plot: matrix
    where_possible: true
    overrides: [task=verification]
    metric: test/eer
    rows: *methods
    columns:
      <<: *official
      bbmas: &held_out
        label: bbmas, 25 unseen people
        only: *on_real
        test_set: probe
        overrides:
          - dataset=bbmas
          - protocol=gallery_probe
          - protocol.gallery={session:[1],subject:[4,8,16,20,25,29,34,38,43,47,52,56,61,65,70,74,80,85,89,94,98,103,107,112,116]}
      simulator:
        label: simulator, another day
        only: [synthetic]
        test_set: other_session
        overrides: [dataset.orientation=random, protocol=cross_session, protocol.within=null]
    published:
      hoang: {hoang: 0.0245}
      zhang: {zju: 0.022, zju_pelvis: 0.089}
      delgado: {ou_isir: 0.011}
    remark: *windows

  scoring:
    title: ways to score, on people who were held out from tuning
    caption: the EER of comparing each test window with every enrolled person
    row_label: Scoring
    column_label: Data set and test
    value_label: EER
    extra: true
    overrides: [task=verification]
    metric: probe/eer
    rows:
      template: {label: Mean template, overrides: [task.scoring=template, task.normalisation=none]}
      nearest: {label: Five nearest windows, overrides: [task.normalisation=none]}
      s_norm: {label: "Five nearest, S-norm", overrides: [task.normalisation=s_norm]}
      t_norm: {label: "Five nearest, T-norm (the default)"}
    columns:
      bbmas: *held_out
      simulator:
        only: [synthetic]
        overrides:
          - dataset.n_subjects=8
          - protocol=gallery_probe
          - protocol.train={subject:[1,2,3,4]}
