# Each set is chosen by its labels, as in 'protocol.gallery={subject:[3,4],session:[1]}'.
_target_: gaitexp.evaluation.GalleryProbe
train: null  # null is everyone who is not tested, or else the gallery
gallery: null  # null is each person's first session
probe: null  # null is the other recordings of the enrolled people
enrol_s: null  # enrol from only the first so many seconds
