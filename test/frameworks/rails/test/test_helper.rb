ENV["RAILS_ENV"] = "test"
require_relative "../config/environment"
require "active_support/testing/autorun"
require "active_record/fixtures"

class ActiveSupport::TestCase
  include ActiveRecord::TestFixtures
  self.fixture_path = Rails.root.join("test/fixtures").to_s
end
