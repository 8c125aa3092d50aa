#include "server/host/workers.h"

#include <boost/asio/post.hpp>
#include <boost/asio/thread_pool.hpp>
#include <utility>

namespace asof::server {

Workers::Workers(size_t threads)
    : threads_(threads), pool_(std::make_unique<boost::asio::thread_pool>(threads)) {}

Workers::~Workers() = default;

void Workers::Post(std::function<void()> task) { boost::asio::post(*pool_, std::move(task)); }

}  // namespace asof::server
