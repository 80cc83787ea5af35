# Linear, one class against the rest.
_target_: sklearn.svm.LinearSVC
C: 1.0
loss: hinge
max_iter: 1000
