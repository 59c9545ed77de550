# the table of timers is cached in an unregistered global
require "eventmachine"
def use = EM.add_timer(0) { p(:fired) && EM.stop }
EM.run { EM.next_tick { use } }
