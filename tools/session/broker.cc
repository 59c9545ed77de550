#include "tools/session/broker.h"

#include <poll.h>
#include <sys/random.h>
#include <unistd.h>

#include <algorithm>
#include <cstring>
#include <vector>

#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"
#include "tools/session/environment.h"
#include "tools/session/files.h"

namespace ghostheap::session {
namespace {

// Anyone can connect and say nothing. The oldest such connection makes room.
constexpr size_t kMaxWaiting = 256;

bool IsSessionFile(std::string_view name) {
  const size_t stem = name.find_first_not_of("0123456789-");
  if (stem == std::string_view::npos) return false;
  return name == kTallyFile || name.substr(stem) == kRecordFileSuffix ||
         name.substr(stem) == kChannelSuffix;
}

// Takes the same time wherever the two differ.
bool IsSameSecret(const char* a, const char* b) {
  int difference = 0;
  for (size_t i = 0; i < kSecretSize; ++i) difference |= a[i] ^ b[i];
  return difference == 0;
}

void SendDescriptor(int connection, int file) {
  char byte = 0;
  iovec data = {&byte, 1};
  alignas(cmsghdr) char control[CMSG_SPACE(sizeof file)] = {};
  const msghdr message = {nullptr, 0, &data, 1, control, sizeof control, 0};
  cmsghdr* header = CMSG_FIRSTHDR(&message);
  header->cmsg_len = CMSG_LEN(sizeof file);
  header->cmsg_level = SOL_SOCKET;
  header->cmsg_type = SCM_RIGHTS;
  std::memcpy(CMSG_DATA(header), &file, sizeof file);
  sendmsg(connection, &message, MSG_NOSIGNAL);
}

}  // namespace

std::unique_ptr<Broker> Broker::Start(const std::string& folder) {
  std::string random((kSocketNameSize + kSecretSize) / 2, '\0');
  if (getentropy(random.data(), random.size()) != 0) return nullptr;
  const std::string ticket = absl::StrCat(absl::BytesToHexString(random), geteuid());

  const int listener = socket(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
  if (listener < 0) return nullptr;
  sockaddr_un address;
  const socklen_t size = BrokerAddress(ticket, address);
  if (bind(listener, reinterpret_cast<sockaddr*>(&address), size) != 0 ||
      listen(listener, SOMAXCONN) != 0) {
    close(listener);
    return nullptr;
  }
  return std::make_unique<Broker>(folder, ticket, listener);
}

Broker::Broker(std::string folder, std::string ticket, int listener)
    : folder_(std::move(folder)),
      ticket_(std::move(ticket)),
      listener_(listener),
      thread_(&Broker::Serve, this) {}

Broker::~Broker() {
  shutdown(listener_, SHUT_RDWR);
  thread_.join();
  close(listener_);
}

void Broker::Serve() const {
  std::vector<pollfd> sockets = {{listener_, POLLIN, 0}};
  while ((sockets[0].revents & (POLLHUP | POLLNVAL)) == 0) {
    if (TEMP_FAILURE_RETRY(poll(sockets.data(), sockets.size(), -1)) < 0) break;
    for (size_t i = sockets.size() - 1; i > 0; --i) {
      const bool must_make_room = i == 1 && sockets.size() > kMaxWaiting;
      if (sockets[i].revents == 0 && !must_make_room) continue;
      Answer(sockets[i].fd);
      close(sockets[i].fd);
      sockets.erase(sockets.begin() + static_cast<ptrdiff_t>(i));
    }
    const int connection = accept4(listener_, nullptr, nullptr, SOCK_CLOEXEC | SOCK_NONBLOCK);
    if (connection >= 0) sockets.push_back({connection, POLLIN, 0});
  }
  for (size_t i = 1; i < sockets.size(); ++i) close(sockets[i].fd);
}

void Broker::Answer(int connection) const {
  char request[kSecretSize + kMaxFileNameSize];
  const ssize_t size = recv(connection, request, sizeof request, 0);
  if (size <= static_cast<ssize_t>(kSecretSize)) return;
  const std::string_view name(request + kSecretSize, static_cast<size_t>(size) - kSecretSize);
  if (!IsSameSecret(request, ticket_.c_str() + kSocketNameSize) || !IsSessionFile(name)) return;
  const int file = OpenInFolder(folder_.c_str(), name);
  if (file < 0) return;
  SendDescriptor(connection, file);
  close(file);
}

}  // namespace ghostheap::session
