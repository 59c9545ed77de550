#include "tools/session/files.h"

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <climits>
#include <cstring>

#include "tools/session/environment.h"
#include "tools/session/fixed_text.h"

namespace ghostheap::session {
namespace {

constexpr size_t kUserOffset = kSocketNameSize + kSecretSize;

// The command line may have been stopped.
constexpr timeval kBrokerPatience = {30, 0};

constinit FixedText<kUserOffset + 16> own_ticket;

// Once the run is over, anyone can take the socket's name.
bool IsBroker(int connection) {
  ucred peer = {};
  socklen_t size = sizeof peer;
  if (getsockopt(connection, SOL_SOCKET, SO_PEERCRED, &peer, &size) != 0) return false;
  return FixedText<16>().AddNumber(peer.uid).view() == own_ticket.c_str() + kUserOffset;
}

int ReceiveDescriptor(int connection) {
  char byte = 0;
  iovec data = {&byte, 1};
  alignas(cmsghdr) char control[CMSG_SPACE(sizeof(int))] = {};
  msghdr message = {nullptr, 0, &data, 1, control, sizeof control, 0};
  if (TEMP_FAILURE_RETRY(recvmsg(connection, &message, MSG_CMSG_CLOEXEC)) != 1) return -1;
  const cmsghdr* header = CMSG_FIRSTHDR(&message);
  int file = -1;
  if (header != nullptr && header->cmsg_type == SCM_RIGHTS) {
    std::memcpy(&file, CMSG_DATA(header), sizeof file);
  }
  return file;
}

int AskBroker(std::string_view name) {
  if (own_ticket.view().size() <= kUserOffset) return -1;
  const int connection = socket(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0);
  if (connection < 0) return -1;
  for (const int option : {SO_SNDTIMEO, SO_RCVTIMEO}) {
    setsockopt(connection, SOL_SOCKET, option, &kBrokerPatience, sizeof kBrokerPatience);
  }
  sockaddr_un address;
  const socklen_t size = BrokerAddress(own_ticket.view(), address);
  FixedText<kSecretSize + kMaxFileNameSize> request;
  request.Add({own_ticket.c_str() + kSocketNameSize, kSecretSize}).Add(name);
  const bool has_asked =
      TEMP_FAILURE_RETRY(connect(connection, reinterpret_cast<sockaddr*>(&address), size)) == 0 &&
      IsBroker(connection) &&
      TEMP_FAILURE_RETRY(send(connection, request.c_str(), request.view().size(), MSG_NOSIGNAL)) >
          0;
  const int file = has_asked ? ReceiveDescriptor(connection) : -1;
  close(connection);
  return file;
}

}  // namespace

socklen_t BrokerAddress(std::string_view ticket, sockaddr_un& address) {
  address = {AF_UNIX, {}};
  std::memcpy(address.sun_path + 1, ticket.data(), kSocketNameSize);
  return offsetof(sockaddr_un, sun_path) + 1 + kSocketNameSize;
}

void UseTicket(const char* ticket) {
  own_ticket = {};
  if (ticket != nullptr) own_ticket.Add(ticket);
}

int OpenInFolder(const char* folder, std::string_view name) {
  const int access = name == kTallyFile ? O_RDWR : O_WRONLY | O_CREAT | O_APPEND;
  return open(FixedText<PATH_MAX>().Add(folder).Add("/").Add(name).c_str(),
              access | O_CLOEXEC | O_NOFOLLOW, 0600);
}

int OpenSessionFile(const char* folder, std::string_view name) {
  int file = OpenInFolder(folder, name);
  if (file >= 0) return file;
  const int error = errno;
  file = AskBroker(name);
  errno = error;
  return file;
}

int OpenOwnRecords(const char* folder) {
  FixedText<kMaxFileNameSize> name;
  name.AddNumber(static_cast<unsigned>(getpid())).Add(kRecordFileSuffix);
  return OpenSessionFile(folder, name.view());
}

}  // namespace ghostheap::session
