"""Finds the events in one sounding: a CMP or WARR gather, recorded by moving two antennas apart.

An event is an arrival that follows a straight line or a hyperbola across the traces. `moveouts` describes one, and
measures its semblance. `false_alarms` says how likely noise is to give that semblance.

1. `air_wave` finds when the air wave leaves the transmitter, which is time zero. It can also subtract that wave.
2. `event_search` takes the peaks of the velocity spectra as candidates, and finds the air wave among them.
3. `ground_wave` searches separately for the ground wave, which may show on the near traces alone.
4. `event_search` then accepts the other candidates that noise would not give, strongest first.
5. `main_lobe` moves each to the strongest cycle of its wavelet, and `ringing` drops those that only repeat another.

The spectra follow Plattner (2020), where a person reads the events off them. The search and its constants are our own.
"""
