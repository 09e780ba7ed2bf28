"""`python -m training`: every model, in order. The classifier learns from the detector."""

from training import halvaei
from training.beats import train as beats
from training.detector import train as detector
from training.waves import strip_models
from training.waves import train as waves

if __name__ == "__main__":
    detector.main()
    beats.main()
    halvaei.main()
    waves.main()
    strip_models.main()
