# Initial contacts of both feet, for task=event_detection.
_target_: gaitexp.models.LowerBackContacts
all_walking: false  # true takes everything for walking, as where the bouts are known
