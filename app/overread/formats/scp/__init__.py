"""SCP-ECG (EN 1064:2005, ISO 11073-91064), as resting ECG carts write it.

Bimodal compression, version 3's long strips and makers' own variants are not read. The ecgdatakit
package would take 64 MB, and refuses samples numbered from 0.
"""
