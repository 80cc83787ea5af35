# As cross_session, with no overlap between training and test within the first session.
defaults:
  - cross_session
  - _self_

within: time_blocks
