"""The work folder: what is stored there, what is out of date, and writing it safely.

An unchanged rerun must end sooner than pandas could be imported, so ``runner`` and what it imports
load nothing heavy until there is work to do.
"""
