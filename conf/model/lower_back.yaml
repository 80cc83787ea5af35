# Initial contacts of both feet, for task=event_detection.
_target_: gaitexp.models.LowerBackContacts
