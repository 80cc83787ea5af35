"""Read sensor files: file -> tables -> streams of one instrument each -> a recording."""
