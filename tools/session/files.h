#pragma once

// How a checked process opens the session's files. All of this is async-signal-safe and needs no
// C++ runtime: the preloaded library uses it between vfork and exec.

#include <sys/socket.h>
#include <sys/un.h>

#include <cstddef>
#include <string_view>

namespace ghostheap::session {

// A process that has changed its user or its root cannot reach the folder. It asks the command
// line's broker to open the file, and proves that it belongs to the run with a ticket from its
// environment: the name of the broker's socket, then a secret, then the broker's user ID.
inline constexpr size_t kSocketNameSize = 32;
inline constexpr size_t kSecretSize = 32;
inline constexpr size_t kMaxFileNameSize = 64;

// Returns the size of the address, which is an abstract one.
socklen_t BrokerAddress(std::string_view ticket, sockaddr_un& address);

// Call it once, before the program can change its environment.
void UseTicket(const char* ticket);

// These return a descriptor to append to, or -1 with errno set. Only the tally can also be read.
int OpenInFolder(const char* folder, std::string_view name);
int OpenSessionFile(const char* folder, std::string_view name);  // by the broker if need be
int OpenOwnRecords(const char* folder);

}  // namespace ghostheap::session
