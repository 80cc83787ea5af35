# Logistic regression; under task=regression, ridge regression with alpha = 1 / C.
_target_: sklearn.linear_model.LogisticRegression
C: 1.0
max_iter: 1000
class_weight: balanced
