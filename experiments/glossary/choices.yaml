# Words that tables and plots define where they appear, by the config choice that brings them.
# A paper's own are in its file, under `abbreviations`.
dataset:
  ejust_ginr:
    LC: left calf
    RC: right calf
    LUA: left upper arm
    RUA: right upper arm
    LW: left wrist
    RW: right wrist
  toyohashi: {S1: right lower leg, S2: left thigh, S3: lower back, S4: left forearm}
  uva_bsn: {LA: left ankle, RA: right ankle, LW: left wrist, RW: right wrist}
  dsads: {T: torso, RA: right arm, LA: left arm, RL: right leg, LL: left leg}
  ipol: {lf: left foot, rf: right foot, lb: lower back}

features:
  cwt: {cwt: continuous wavelet transform}
  fodi: {fodi: fractional-order derivative image}
  hos: {hos: higher-order statistics}
  ica: {ica: independent component analysis}
  pca: {pca: principal component analysis}
  stft: {stft: short-time Fourier transform}
  tdeboost: {tdeboost: boosting on time-delay embeddings}

model:
  aca: {aca: aligned cluster analysis}
  cnn: {cnn: convolutional neural network}
  dtw: {dtw: dynamic time warping}
  knn: {knn: k nearest neighbours}
  mlp: {mlp: multilayer perceptron}
  svm: {svm: support vector machine}
  tucker2: {d_time: the number of waveforms that are kept for each class}

protocol:
  cross_session: &sessions
    same_session: held-out segments of the session that was trained on
    other_session: the other sessions
  cross_session_blocks: *sessions
  gallery_probe: {probe: the segments that are compared with the enrolled ones}

task:
  classification:
    f1: the harmonic mean of precision and recall, averaged over the classes
    balanced_accuracy: the mean of the classes' recalls
    person_: a score with one decision for each person
    auc: area under the receiver operating characteristic curve
    false_accept: &false_accept the share of impostors who are accepted
    enrolled_named: &named the share of enrolled people's segments that are identified
  regression:
    mae: mean absolute error, in the label's unit
    mae_of_guess: that of always predicting the training mean
    r2: the share of the label's variance that is explained
    person_: a score with one answer for each person
  verification:
    eer: equal error rate, at which false accepts and false rejects are equally frequent
    rank1: the share of probes whose best match is the right person
    TAR: true accept rate
    FAR: false accept rate
    tar_at_far: true accept rate at this false accept rate
    false_accept: *false_accept
    enrolled_named: *named
  clustering: {nmi: normalised mutual information, ari: adjusted Rand index}
  event_detection: {event_f1: the harmonic mean of the events' precision and recall}
  separability: {all/separation: the scatter between classes relative to that within them}
