"""The method `in-place`: follow real inputs as trace does, and have an oracle judge each answer.

A sheet's rate is an average over uniform tests, and real use is never uniform (section 4.5). Where there is
an oracle, that need not be assumed away: the component is tested on what really reaches it.
"""
