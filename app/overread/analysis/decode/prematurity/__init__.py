"""The three tests of timing in Artis, Moody and Mark's "Algorithms for improved detection of
supraventricular arrhythmias". The published methods and Overread's own both use them.
"""
