citation: >-
  Adel, Nafea, Hesham and Gomaa, Gait-based Person Identification using Multiple Inertial Sensors,
  2020.

data:
  original:
    overrides: [dataset=ejust_ginr]
  open:
    overrides: [dataset=dsads, "dataset.activities=[a09]"]
    remark: Eight people walking outdoors; five sensors at 25 Hz.
  synthetic:
    overrides: [dataset=synthetic, dataset.like=ejust_ginr]
    quick: {dataset.n_subjects: 4, dataset.duration_s: 50, model.batch_size: 8}

quick: {protocol.repeats: 1, model.max_epochs: 3, model.n_estimators: 20}

abbreviations:
  SVM: support vector machine
  CNN: convolutional neural network
  F1: the harmonic mean of precision and recall

# The published values are those that the paper's text states.
tables:
  fig6:
    title: accuracy of single sensors and of pairs
    caption: the share of 5 s test windows whose walker is named correctly, over random splits
    row_label: Sensors
    column_label: Model
    plot: fusion
    layouts: [singles, pairs]
    columns: &models
      random_forest: {label: Random forest, overrides: [model=random_forest]}
      svm: {label: SVM, overrides: [model=svm]}
      cnn: {label: CNN, overrides: [model=cnn]}
    published:
      LC: {random_forest: 0.95, svm: 0.968, cnn: 0.986}
      RC: {random_forest: 0.955, svm: 0.964, cnn: 0.973}
      Waist: {random_forest: 0.927, svm: 0.94, cnn: 0.969}
      Back: {random_forest: 0.93, svm: 0.94, cnn: 0.968}
      LW: {random_forest: 0.756, svm: 0.77, cnn: 0.828}
      RW: {random_forest: 0.74, svm: 0.764, cnn: 0.823}
      LC+RC: {random_forest: 0.97, svm: 0.98, cnn: 0.98}
      LC+Back: {svm: 0.98}
      RC+Back: {svm: 0.98}
      LC+RW: {random_forest: 0.96, svm: 0.98}
      RC+RW: {random_forest: 0.96}
      LC+LUA: {random_forest: 0.94, svm: 0.96, cnn: 0.95}
      LC+RUA: {random_forest: 0.94, svm: 0.96, cnn: 0.95}
    remark: >-
      Training and test windows come from the same walks. For pairs with the other calf, the back or
      a wrist, the paper's text says "up to" the published value.

  fig7:
    title: macro F1 of single sensors and of pairs
    caption: F1 of naming the walker of a 5 s test window, averaged over people and random splits
    row_label: Sensors
    column_label: Model
    value_label: Macro F1
    plot: fusion
    layouts: [singles, pairs]
    metric: test/f1
    columns: *models
    published:
      LC: {random_forest: 0.95, svm: 0.97, cnn: 0.99}
      RC: {random_forest: 0.95, svm: 0.96, cnn: 0.97}
      Waist: {cnn: 0.97}
      Back: {random_forest: 0.93, svm: 0.94, cnn: 0.97}
      LW: {cnn: 0.83}
      RW: {cnn: 0.82}
    remark: Training and test windows come from the same walks.

  honest:
    title: the paper's protocol beside stricter ones
    caption: >-
      the share of 5 s test windows whose walker is named correctly, and the shares of test segments
      that have something in common with a training segment
    row_label: Protocol
    column_label: Model
    extra: true
    plot: protocols
    data:
      original:
        overrides: [dataset=ejust_ginr, sensors=LC]
        remark: The left calf. Each person walked once, so no test on another walk is possible.
      open:
        overrides: [dataset=dsads, "dataset.activities=[a09]", sensors=LL]
        remark: >-
          In dsads, the left leg outdoors, and as the other session the same people's treadmill
          walk. In felius, the left foot on two days.
      synthetic:
        overrides: [dataset=synthetic, dataset.like=ejust_ginr, sensors=LC]
        remark: The left calf. Each person walked once, so no test on another walk is possible.
        quick: {dataset.n_subjects: 4, dataset.duration_s: 50, model.batch_size: 8}
    rows:
      paper: {label: "The paper's: at random"}
      time_blocks: {label: Blocks of time, overrides: [protocol=time_blocks]}
      strictest:
        label: "Strictest: another session"
        only: [open]
        overrides: ["dataset.activities=[a09,a10]", protocol=cross_session_blocks]
        test_set: other_session
      felius_paper:
        label: "felius, first day: at random"
        only: [open]
        own_data: true
        overrides:
          - dataset=felius
          - sensors=leftfoot
          - preprocess.resample.rate_hz=104
          - dataset.sessions=[day1]
      felius_day2:
        label: "felius: another day"
        only: [open]
        own_data: true
        overrides:
          - dataset=felius
          - sensors=leftfoot
          - preprocess.resample.rate_hz=104
          - protocol=cross_session_blocks
        test_set: other_session
    columns:
      <<: *models
      leak_overlap: {label: Overlaps, metric: test/leak_overlap, better: lower, overrides: [model=svm]}
      leak_recording:
        {label: Same recording, metric: test/leak_recording, better: lower, overrides: [model=svm]}
      leak_session:
        {label: Same session, metric: test/leak_session, better: lower, overrides: [model=svm]}
    published:
      paper: {random_forest: 0.95, svm: 0.968, cnn: 0.986}
