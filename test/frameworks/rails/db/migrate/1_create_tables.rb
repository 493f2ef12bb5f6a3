class CreateTables < ActiveRecord::Migration[6.1]
  def change
    create_table(:categories) { |t| t.references :parent }
    create_table :products do |t|
      t.references :category
      t.integer :price
    end
  end
end
