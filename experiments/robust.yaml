citation: Our own pipeline, for a sensor in any orientation. See docs/robust.md.
ours: true

data:
  original:
    overrides:
      - dataset=mcgill
      - "++task.groups={odd:[1,3,5,7,9,11,13,15,17,19],even:[2,4,6,8,10,12,14,16,18,20]}"
    remark: The pipeline was designed on day 1, and on day 2 of the odd-numbered subjects.
  open: &motionsense
    overrides:
      - dataset=motionsense
      - dataset.activities=[walk,jog]
      - protocol.train_sessions=[7,8,9]
    remark: Walking and jogging; trials 15 and 16 stand in for another day.
  synthetic: &simulator
    overrides: [dataset=synthetic, dataset.like=mcgill]
    quick: {dataset.duration_s: 30}

quick: {protocol.repeats: 1, model.max_epochs: 3, model.members: 1, task.folds: 2}

tables:
  seconds:
    title: accuracy against seconds of walking
    row_label: Walking for one decision
    plot: lines
    rows:
      2: {label: 2 s, metric: accuracy_2s}
      10: {label: 10 s, metric: accuracy_10s}
      30: {label: 30 s, metric: accuracy_30s}
      whole: {label: whole walk, metric: accuracy_whole}
    columns: &days
      same_session: {label: Same session, test_set: same_session}
      other_session: {label: Another session, test_set: other_session}

  subjects:
    title: accuracy for each subject
    row_label: Subject
    listing: {table: per_subject, by: subject}
    metric: accuracy
    columns:
      same_session: {label: Same session, where: {test_set: same_session}}
      other_session: {label: Another session, where: {test_set: other_session}}

  ablation:
    title: what each part adds
    row_label: Pipeline
    rows:
      robust: {label: All of it}
      small:
        label: "Small: one network, 10 epochs"
        overrides: [model.members=1, model.max_epochs=10]
      no_augmentation:
        label: Small, no augmentation
        overrides: [model.members=1, model.max_epochs=10, augment=none]
      no_mirror:
        label: Small, no mirroring
        overrides: [model.members=1, model.max_epochs=10, augment.mirror=0]
      no_inner_products:
        label: Small, no inner products
        overrides: [model.members=1, model.max_epochs=10, "features.lags=[]"]
      magnitude:
        label: Small, on the magnitude alone
        overrides:
          - features=magnitude
          - model=robust_ensemble
          - model.members=1
          - model.max_epochs=10
          - model.channel_dropout=0
      network:
        label: Small, no MiniRocket
        overrides: [model.members=1, model.max_epochs=10, model.rocket_weight=0]
      softmax:
        label: cnn1d alone, 10 epochs
        overrides: [model=cnn1d, model.max_epochs=10, model.validation_fraction=0]
      minirocket:
        label: MiniRocket alone
        overrides: [model=minirocket]
    columns:
      <<: *days
      odd: {label: Odd subjects, metric: other_session/accuracy_odd, only: [original]}
      even: {label: Even subjects, metric: other_session/accuracy_even, only: [original]}

  verification:
    title: people that the embedding never saw, enrolled in one session and tested in another
    row_label: Walking for one decision
    plot: det
    overrides: [task=verification]
    data:
      original: {overrides: [dataset=mcgill]}
      open: *motionsense
      synthetic: *simulator
    rows:
      2: {label: 2 s, suffix: _2s}
      10: {label: 10 s, suffix: _10s}
      30: {label: 30 s, suffix: _30s}
      whole: {label: whole walk, suffix: _whole}
    columns:
      eer: {label: EER, metric: other_session/eer}
      rank1: {label: Rank 1, metric: other_session/rank1}
      named: {label: Enrolled named, metric: other_session/enrolled_named}
      refused: {label: Strangers refused, metric: other_session/strangers_refused}
    remark: EER and ranks are among the people of one fold. Intervals are over the folds.
