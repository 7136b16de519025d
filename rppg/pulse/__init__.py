"""The rate core: waveforms and times in, beats and a trusted or untrusted rate out."""
