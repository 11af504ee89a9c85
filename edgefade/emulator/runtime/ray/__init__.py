"""The nodes in Ray actors, on the wall clock, talking over gRPC.

    caller      run.py, cluster.py, packing.py, launcher.py
      | a socket pair (control.py)
    supervisor  supervisor.py: the Ray driver, which starts, polls, kills and replaces actors
      | Ray calls
    actors      actor.py, alarm.py: a host each, joined to the others by transport.py
                forkserver.py, stand_in.py: on Linux, their processes are forked, not started

A pool of parallel tasks has task_driver.py in the supervisor's place, and tasks.py in the actors'.

On a cluster that already runs (joining.py) the driver keeps track of machines (sites.py), sends
each the user's files (shipping.py, depot.py) and measures each actor's clock (offsets.py).

The caller never imports Ray, so its environment, signal handlers and any Ray of its own stay as
they were. The supervisor outlives a killed caller for long enough to clear everything away.
"""
