"""From numbers and mortality at age to reference points, harvest rules and catch options."""
