"""What the terms of a result mean, in the words that every report and page uses."""

GRADES = {
    "claimed": "it rests on a stated rate or proof, which is taken on trust",
    "vendor-tested": "it rests on test counts that vendors report",
    "registry-verified": "it rests on tests that the registry ran itself",
}
SPIKE_BOUND = "if failures lie where use is densest"
