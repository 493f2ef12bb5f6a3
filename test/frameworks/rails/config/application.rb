require "rails"
require "active_record/railtie"
require "rails/test_unit/railtie"

class Shop < Rails::Application
  config.eager_load = false
  config.autoloader = :zeitwerk
  config.secret_key_base = "test"
end
