"""scikit-learn back ends for the segment tasks."""
