// What the host offers its plugins: noise, and messages to the user.
#pragma once

#include <spde/abi.h>

namespace spde {

const spde_host& host_services();

}  // namespace spde
