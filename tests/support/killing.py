"""`python killing.py EVENT TEXT NTH ARGUMENTS...` runs railwear and kills it with SIGKILL.

It dies just before the NTH event whose subject holds TEXT. The events are Python's own audit
events, such as `os.rename`, and `sql` for a statement sent to the store.
"""

import os
import signal
import sys


def die_at(wanted, text, nth):
    from railwear.warehouse.store import Store

    left = [nth]

    def watch(event, subject):
        if event == wanted and text in repr(subject):
            left[0] -= 1
            if not left[0]:
                os.kill(os.getpid(), signal.SIGKILL)

    execute = Store.execute

    def watched(store, *statement):
        watch("sql", statement)
        return execute(store, *statement)

    Store.execute = watched
    sys.addaudithook(watch)


if __name__ == "__main__":
    from railwear.cli import main

    die_at(sys.argv[1], sys.argv[2], int(sys.argv[3]))
    del sys.argv[1:4]
    main()
