variable "domain" {
  type = string
}

variable "servers" {
  description = "The ports of each server, by its name."
  type        = map(list(number))
  default     = { web = [80, 443] }

  validation {
    condition     = length(var.servers) > 0
    error_message = "A fleet needs a server."
  }
}
