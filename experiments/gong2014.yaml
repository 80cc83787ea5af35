citation: >-
  Gong, Asare, Lach and Qi, Piecewise Linear Dynamical Model for Actions Clustering from Inertial
  Body Sensors with Considerations of Human Factors. BodyNets 2014.

# The 6-minute walks; fig9 has data of its own.
data:
  original:
    overrides: [dataset=uva_bsn, "dataset.activities=[walk]"]
  open:
    overrides: [dataset=ipol, "dataset.subjects=[7,8,9,10,11,12,13]"]
    remark: The left foot of subjects 7-13; settings were chosen on subjects 1-6.
  synthetic:
    overrides:
      - dataset=synthetic
      - dataset.like=uva_bsn
      - dataset.n_subjects=3
      - dataset.activities=[walk,impaired_walk]
      - dataset.locations=[left_ankle]
      - dataset.duration_s=360
      - dataset.idle_fraction=0
    quick: {dataset.n_subjects: 2, dataset.duration_s: 30}

quick: {}

abbreviations:
  PLDM: piecewise linear dynamical model
  ACA: aligned cluster analysis
  NMI: normalised mutual information
  ARI: adjusted Rand index
  F1: the harmonic mean of precision and recall
  stimuli: peaks in the curvature, which is the size of the angular velocity's second derivative

tables:
  fig7:
    title: curvature and its stimuli under each mounting
    caption: >-
      the number of stimuli in the walks. A mounting does no harm if it gives the number that the
      correct one does
    abbreviations: &mountings {wrong: the sensor is turned, insecure: its strap is loose}
    row_label: Mounting
    plot: curvature
    overrides: [experiment=gong2014_events]
    rows:
      correct: {}
      wrong: {overrides: [mounting.wrong=1]}
      insecure: {overrides: [mounting.insecure=1]}
    columns:
      stimuli: {label: Stimuli found, metric: all/stimuli}
    remark: Bad mounting is simulated, on the same walks.

  fig9:
    title: actions found by PLDM and by ACA
    caption: >-
      how well the clusters agree with the annotated actions. Frame accuracy is the share of 0.1 s
      frames that are right, after the best matching of clusters to actions
    abbreviations: *mountings
    row_label: Method and mounting
    plot: timelines
    data:
      original:
        overrides: [dataset=uva_bsn, "dataset.activities=[actions]"]
      open:
        overrides:
          - dataset=dsads
          - dataset.subjects=[5,6,7,8]
          - dataset.activities=[a09,a12,a13,a18]
          - dataset.splice_s=30
          - sensors=RA+LA+RL+LL
        remark: Subjects 5-8, with simulated mounting; both methods were tuned on subjects 1-4.
      synthetic:
        overrides: [dataset=synthetic, dataset.like=uva_bsn]
        quick: {dataset.n_subjects: 1, dataset.duration_s: 60}
    rows:
      pldm/correct:
        label: PLDM, correct
        instead: {original: [dataset.sessions=correct]}
      aca/correct:
        label: ACA, correct
        overrides: [experiment=gong2014_aca]
        instead: {original: [experiment=gong2014_aca, dataset.sessions=correct]}
      pldm/wrong:
        label: PLDM, wrong
        overrides: [mounting.wrong=1]
        instead: {original: [dataset.sessions=wrong]}
      aca/wrong:
        label: ACA, wrong
        overrides: [experiment=gong2014_aca, mounting.wrong=1]
        instead: {original: [experiment=gong2014_aca, dataset.sessions=wrong]}
      pldm/insecure:
        label: PLDM, insecure
        overrides: [mounting.insecure=1]
        instead: {original: [dataset.sessions=insecure]}
      aca/insecure:
        label: ACA, insecure
        overrides: [experiment=gong2014_aca, mounting.insecure=1]
        instead: {original: [experiment=gong2014_aca, dataset.sessions=insecure]}
      # The authors recorded no separate session for this.
      pldm/both:
        label: PLDM, wrong and insecure
        only: [open, synthetic]
        overrides: [mounting.wrong=1, mounting.insecure=1]
      aca/both:
        label: ACA, wrong and insecure
        only: [open, synthetic]
        overrides: [experiment=gong2014_aca, mounting.wrong=1, mounting.insecure=1]
    columns:
      accuracy: {label: Frame accuracy, metric: test/accuracy}
      nmi: {label: NMI, metric: test/nmi}
      ari: {label: ARI, metric: test/ari}
    remark: ACA is given the number of actions; PLDM estimates it. The paper gives no scores.

  fig10:
    title: gait events
    caption: >-
      the pairs of toe-off and heel strike found in a walk, and the share of found events
      (precision) and of annotated ones (recall) that match within 100 ms
    row_label: Method
    plot: events
    overrides: [experiment=gong2014_events]
    rows: &detectors
      pldm:
        label: PLDM, responses
        overrides: [model=clustered_stimuli]
      pldm_histograms:
        label: PLDM, histograms as published
        overrides: [model=clustered_stimuli, model.descriptor=histogram]
      swing_anchored:
        label: Swing-anchored (ours)
      threshold:
        label: Fixed threshold
        overrides: [model=threshold_peaks]
        # The baseline needs the sensor's orientation.
        instead: {open: [model=threshold_peaks, model.axis=y]}
    columns:
      pairs: {label: Event pairs a walk, metric: all/event_pairs}
      f1: {label: F1, metric: test/event_f1, optional: true}
      precision: {label: Precision, metric: test/event_precision, optional: true}
      recall: {label: Recall, metric: test/event_recall, optional: true}

  fig11:
    title: pairs of toe-off and heel strike in each walk
    caption: >-
      the pairs of toe-off and heel strike that each method finds in each walk. Where a walk is
      annotated, nearer that count is better
    row_label: Recording
    column_label: Method
    value_label: Event pairs
    overrides: [experiment=gong2014_events]
    listing: {table: per_recording, by: recording}
    metric: pairs
    columns:
      <<: *detectors
      annotated: {label: Annotated, metric: annotated_pairs, optional: true}
    remark: >-
      The count grows with a walk's length. The paper's 300 to 400 pairs hold only for walks of
      6 minutes.
