"""The papers' tables and a sweep's scores, as data and as text."""
