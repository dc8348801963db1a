"""Beats, HRV and small models for ECG, EEG and camera pulse. Not a medical device."""
