"""What the terms of a result mean, in the words that every report and page uses."""

GRADES = {
    "claimed": "it rests on a stated rate or proof, which is taken on trust",
    "vendor-tested": "it rests on test counts that vendors report",
    "registry-verified": "it rests on tests that the registry ran itself",
}
VERDICTS = {
    "met": "the bound reaches it, even allowing for spikes",
    "met-if-uniform": "the bound reaches it only if failures do not lie under the spikes",
    "undecided": "the evidence shows neither that it is reached nor that it is not",
    "missed": "the estimate is clearly below it",
}
SPIKE_BOUND = "if failures lie where use is densest"
LOSSES = {
    "unspecified": "reaches a component outside its subdomains",
    "crashed": "crashes or hangs",
    "nontermination": "never leaves a loop",
}
