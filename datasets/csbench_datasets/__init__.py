"""The data that come with csbench: grey images, ready-made studies, and the numbers that papers print."""
