citation: Our own pipeline, for a sensor in any orientation. See docs/robust.md.
ours: true

data:
  original:
    overrides: [dataset=mcgill, "++task.groups={aside:[1,9,12,13,15]}"]
    remark: Subjects 1, 9, 12, 13 and 15 were held out while the present pipeline was designed.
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

abbreviations:
  EER: equal error rate, at which false accepts and false rejects are equally frequent
  MiniRocket: random convolution kernels with a linear classifier
  Rank 1: the share of probes whose best match is the right person
  Enrolled named: the share of enrolled people's probes that are identified
  Strangers refused: the share of probes that would be rejected if their person were not enrolled

tables:
  seconds:
    title: accuracy against seconds of walking
    caption: the share of decisions that name the walker correctly, after training on one session
    row_label: Walking for one decision
    column_label: Tested on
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
    caption: the share of each subject's 2 s test windows that are named correctly
    row_label: Subject
    column_label: Tested on
    listing: {table: per_subject, by: subject}
    metric: accuracy
    columns:
      same_session: {label: Same session, where: {test_set: same_session}}
      other_session: {label: Another session, where: {test_set: other_session}}

  ablation:
    title: what each part adds
    caption: the share of 2 s test windows whose walker is named correctly
    row_label: Pipeline
    column_label: Tested on
    rows:
      robust: {label: All of it}
      neighbours: {label: No network, overrides: [model=whitened_neighbours]}
      network: {label: No neighbours, overrides: [model.neighbours_weight=0]}
      no_augmentation:
        label: No network, no augmentation
        overrides: [model=whitened_neighbours, augment=none]
      no_mirror:
        label: No network, no mirroring
        overrides: [model=whitened_neighbours, augment.mirror=0]
      gravity:
        label: No network, no forward and sideways
        overrides: [features=gravity, model=whitened_neighbours]
      magnitude:
        label: No network, the magnitude alone
        overrides: [features=magnitude, model=whitened_neighbours]
      minirocket:
        label: MiniRocket alone
        overrides: [model=minirocket]
    columns:
      <<: *days
      aside: {label: Set aside, metric: other_session/accuracy_aside, only: [original]}

  verification:
    title: people that the embedding never saw, enrolled in one session and tested in another
    caption: >-
      how well probes, which are stretches of walking from another session, match the enrolled
      people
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
    remark: A probe is compared with the people of its fold.
